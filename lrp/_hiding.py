"""Our packages have common names, and Python looks in the user's own folder first."""

from importlib.util import find_spec
from pathlib import Path

_PACKAGES = ("data", "flows", "geo", "maps", "optimizer")


def refuse_hidden_packages() -> None:
    """Raise `ImportError` if another module takes the place of one of ours. That module is not run."""
    ours = Path(__file__).resolve().parents[1]
    hiding = []
    for name in _PACKAGES:
        try:
            spec = find_spec(name)
        except ValueError:  # made in memory, as a notebook may
            hiding.append(f"a module named {name}")
            continue
        if spec and (origin := Path(spec.origin or name).resolve()) != ours / name / "__init__.py":
            hiding.append(str(origin.parent if origin.name == "__init__.py" else origin))
    if hiding:  # in English only, because the catalogues lie in `data`
        raise ImportError(
            f"lrp cannot be imported, because its own packages ({', '.join(_PACKAGES)}) are hidden by "
            f"{' and '.join(hiding)}. Rename that, or start Python in another folder. The lrp command is not affected."
        )
