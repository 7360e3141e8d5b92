import io
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from lingstim.core.report.figure_files import record, saved
from lingstim.core.report.figures import panels, plain


def drawn():
    figure, (line, image) = panels(2, width=3, height=2)
    line.plot([0, 1], [3, 5])
    line.set_title(plain("a <b> for $5 & $6"))
    record(line, "line", series="=1+1", time=[0, 1], value=[3, 5])
    record(image, "image", frequency=np.array([[8], [9]]), time=[0, 1], value=[[1, 2], [3, 4]])
    return figure


def test_a_figure_is_saved_for_print_with_editable_text():
    files = saved("a", drawn()).files
    image = Image.open(io.BytesIO(files["a.png"]))
    assert image.size == (1800, 600)
    assert image.info["dpi"] == pytest.approx((300, 300), abs=0.01)
    texts = [element.text for element in ElementTree.fromstring(files["a.svg"]).findall(".//{*}text")]
    assert "a <b> for $5 & $6" in texts


def test_the_table_has_a_row_for_each_point():
    table = pd.read_csv(io.BytesIO(saved("a", drawn()).files["a.figure.tsv"]), sep="\t")
    assert table.query("panel == 'line'")["value"].tolist() == [3, 5]
    assert table.query("panel == 'image' and frequency == 9 and time == 0")["value"].tolist() == [3]


def test_two_runs_give_the_same_files():
    assert saved("a", drawn()) == saved("a", drawn())
