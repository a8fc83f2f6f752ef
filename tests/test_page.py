import numpy as np
import pytest

import coplanar as cp
from coplanar import plots
from coplanar.page import check, table


@pytest.mark.parametrize("error", [0.2, [0, -0.2], [0, np.nan]])
def test_a_check_fails_beyond_its_tolerance(error):
    with pytest.raises(AssertionError, match="Check failed. A claim, against a witness"):
        check("A claim", cp.simulate, witness="a witness", error=error, tolerance=0.1)


def test_a_table_is_markdown(capsys):
    table(["name", "value"], [("third", 1 / 3)], "s .2f")
    assert "| third | 0.33 |" in capsys.readouterr().out


def test_a_slider_has_a_still():
    figure = plots.slider(lambda n: plots.curves([0, 1], {"A": [0, n]}), [1, 2, 3], "n < {}")
    assert len({png for _, png in figure.frames}) == 3
    assert figure._repr_png_() == figure.frames[1][1] and "n &lt; 2" in figure._repr_html_()
    with pytest.raises(ValueError, match="empty"):
        plots.slider(print, [], "")
