"""What OpenStreetMap's tags mean to a truck. Roads from every source are described by such tags."""

from collections.abc import Mapping

Tags = Mapping[str, str]
