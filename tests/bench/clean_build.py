"""The processor time of a clean ./dev build, beside that of the first release."""

import os
import resource
import subprocess
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
RELEASE = "795ec97"


def seconds_to_build(commit: str) -> float:
    archive = subprocess.check_output(["git", "-C", str(ROOT), "archive", commit])
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        uncached = {**os.environ, "CCACHE_DISABLE": "1"}
        subprocess.run([f"{folder}/dev", "build"], env=uncached, capture_output=True, check=True)
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def main() -> None:
    known = subprocess.run(["git", "-C", str(ROOT), "cat-file", "-e", RELEASE], check=False)
    if known.returncode != 0:
        print("This copy has no history, so there is no release to compare with.")
        return
    ours, theirs = seconds_to_build("HEAD"), seconds_to_build(RELEASE)
    print("| The last commit, s | The first release, s | Ratio |\n| --- | --- | --- |")
    print(f"| {ours:.0f} | {theirs:.0f} | {ours / theirs:.2f} |")


if __name__ == "__main__":
    main()
