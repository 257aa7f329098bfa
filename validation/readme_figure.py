"""Draw the picture in the README, by running its example."""

import doctest
import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]

if __name__ == "__main__":
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    session = re.search(r"```pycon\n(.*?)```", readme, re.DOTALL)[1]
    names = {}
    exec(doctest.script_from_examples(session), names)
    names["diagnosis"].plot().savefig(ROOT / "docs/evidence/figures/demand.png", dpi=80)
