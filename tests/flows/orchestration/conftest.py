import os
import tempfile

# Prefect reads its settings as it is imported. None of the user's may reach these tests.
_home = tempfile.TemporaryDirectory(prefix="lrp-prefect-")
for _name in [name for name in os.environ if name.startswith("PREFECT_") and "ANALYTICS" not in name]:
    del os.environ[_name]
os.environ["PREFECT_HOME"] = _home.name
