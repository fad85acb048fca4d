"""Make sure that the tests have a browser: python -m tests.get_browser"""

import os
import shutil
import subprocess
import sys

from kidneynb.publishing.chromium import ADVICE, NoBrowser, chromium


def browser_starts():
    try:
        with chromium():
            return True
    except NoBrowser:
        return False


def ways_to_install():
    """Each way is a list of commands."""
    yield [[sys.executable, "-m", "playwright", "install", "--only-shell", "chromium"]]
    if hasattr(os, "geteuid") and os.geteuid() == 0 and shutil.which("apt-get"):
        install = ["apt-get", "install", "-y", "-qq", "chromium-headless-shell"]
        yield [["apt-get", "update", "-qq"], install]


def main():
    if browser_starts():
        return 0
    if named := os.environ.get("CHROMIUM"):
        return f"CHROMIUM is set to {named}, which does not start. Mend it or unset it."
    env = {"DEBIAN_FRONTEND": "noninteractive", **os.environ}
    for commands in ways_to_install():
        for command in commands:
            print(f"The tests need Chromium. Trying: {' '.join(command)}", flush=True)
            subprocess.run(command, env=env, capture_output=True)
        if browser_starts():
            return 0
    return f"Chromium could not be installed, so no test was run. To get it, {ADVICE}."


if __name__ == "__main__":
    sys.exit(main())
