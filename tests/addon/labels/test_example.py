import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from pycocotools.coco import COCO


@pytest.mark.slow
def test_the_example_makes_pictures_and_labels_of_several_species(tmp_path):
    tiny = ["--clips", "2", "--frames", "2", "--count", "20", "--size", "30"]
    command = [sys.executable, "-m", "examples.data_set", "--output", tmp_path / "my set", *tiny]
    subprocess.run(command, cwd=Path(__file__).parents[3], check=True, timeout=900)
    images, labels = (
        sorted((tmp_path / "my set" / name).iterdir()) for name in ("images", "labels")
    )
    assert len(images) == 4 and [path.stem for path in images] == [path.stem for path in labels]
    assert {line.split()[0] for path in labels for line in path.read_text().splitlines()} >= {
        "0",
        "3",
    }
    coco = COCO(str(tmp_path / "my set" / "clip0.json"))
    fish = np.any([coco.annToMask(label) for label in coco.imgToAnns[1]], axis=0)
    with Image.open(tmp_path / "my set" / "images" / coco.imgs[1]["file_name"]) as picture:
        red = np.asarray(picture, float)[..., 0]
    assert red[fish].mean() > 2 * red[~fish].mean()  # pale fish, in blue water
