"""How many doors and clerks keep lorries from waiting? The simulator is an awk script.

[study.sh](../examples/external/study.sh) drives [dock.awk](../examples/external/dock.awk) with
`simtell ask` and `simtell tell`, and writes `dock.html`. Python only runs it and draws the picture.
"""

import os
import subprocess
import sys
from pathlib import Path

import simtell

script = Path(__file__).parent / "external" / "study.sh"
path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"  # where `simtell` is
subprocess.run(["sh", script, *sys.argv[1:2]], check=True, env=os.environ | {"PATH": path})

figures = simtell.load("dock.db").figures()
figures.get("price: wait <= 7", figures["progress"]).savefig("external.png", dpi=110)
