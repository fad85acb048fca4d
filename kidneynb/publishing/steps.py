"""Start one step of a build, such as `pages`, in a process that has been made a little quicker."""

import gc
import runpy
import sys

# By default Python looks for garbage after every 700 new objects. Loading a library or parsing a
# page makes millions, and keeps nearly all of them.
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


def collect_garbage_seldom() -> None:
    """Trade a few megabytes for time."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)


def quicken() -> None:
    """Spare this process two costs. It is not for a kernel, where a user's code runs."""
    collect_garbage_seldom()
    # nbformat loads jsonschema, which loads this optional checker of web addresses if JupyterLab
    # has installed it. That takes over a second, and no notebook needs it. None makes it missing.
    modules: dict[str, object] = sys.modules  # type: ignore[assignment]
    modules.setdefault("rfc3987_syntax", None)


if __name__ == "__main__":
    quicken()
    runpy.run_module(sys.argv.pop(1), run_name="__main__")
