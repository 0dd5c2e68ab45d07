"""The problem and a solution as the kernels hold them, and how a tour is measured and priced."""
