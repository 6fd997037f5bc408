"""Run notebooks in place and store their outputs, small and free of anything that varies by run.

python book/refresh_outputs.py [NOTEBOOK ...]
"""

import base64
import io
import sys
import time
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from PIL import Image


def smaller(encoded):
    picture, stream = Image.open(io.BytesIO(base64.b64decode(encoded))), io.BytesIO()
    picture.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE).save(stream, "png")
    return base64.b64encode(stream.getvalue()).decode()


def refresh(path):
    notebook = nbformat.read(path, as_version=4)
    options = {
        "record_timing": False,
        "store_widget_state": False,
        "coalesce_streams": True,
    }
    NotebookClient(
        notebook, resources={"metadata": {"path": path.parent}}, **options
    ).execute()
    for output in (
        output for cell in notebook.cells for output in cell.get("outputs", [])
    ):
        data = output.get("data", {})
        # A stored widget has no kernel behind it, and would show as an error.
        data.pop("application/vnd.jupyter.widget-view+json", None)
        if "image/png" in data:
            data["image/png"] = smaller(data["image/png"])
    nbformat.write(notebook, path)


if __name__ == "__main__":
    chapters = sorted(Path(__file__).parent.rglob("*.ipynb"))
    for path in map(Path, sys.argv[1:] or chapters):
        if ".ipynb_checkpoints" not in path.parts:
            start = time.perf_counter()
            refresh(path)
            print(f"{path}: {time.perf_counter() - start:.0f} s")
