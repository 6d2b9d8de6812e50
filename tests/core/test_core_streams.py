import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

from peopling_core import streams
from peopling_core.seeds import as_seed


def test_bits_are_splitmix64():
    assert [streams.bits(0, n) % 2**64 for n in range(2)] == [
        0xE220A8397B1DCDAF,
        0x6E789E6AA1B965F4,
    ]


@pytest.mark.parametrize(
    "draw",
    [
        streams.uniform,
        lambda key, n: streams.uniform_pair(key, n)[1],
        lambda key, n: streams.uniform(streams.substream(key, n), 0),
        lambda key, n: streams.uniform(streams.stream(n, key, 0), 0),
        lambda key, n: streams.uniform(streams.stream(key, n % 8, n // 8), 0),
        lambda key, n: stats.norm._cdf(streams.normal(key, n)),
    ],
)
def test_draws_are_uniform_and_unrelated_along_every_key(draw):
    values = np.array([draw(key, n) for key in range(20) for n in range(1000)])
    assert stats.kstest(values, "uniform").pvalue > 0.001
    assert max(abs(np.corrcoef(values[:-lag], values[lag:])[0, 1]) for lag in (1, 8, 1000)) < 0.03
    assert len(set(values)) == len(values)


def test_below_reaches_every_number_and_no_other():
    assert {streams.below(-5, n, 7) for n in range(200)} == set(range(7))


def test_any_of_mesas_seeds_becomes_a_repeatable_number():
    assert as_seed(np.int32(4)) == 4
    for make in (lambda: np.random.default_rng(1), lambda: [1, 2], lambda: 2**80):
        assert 0 <= as_seed(make()) == as_seed(make()) < 2**63


def test_a_cached_kernel_notices_an_edit_to_a_rule_in_another_file(tmp_path):
    (tmp_path / "sahul_mesa_loop.py").write_text(
        "from peopling_core.compiled import kernel\nfrom sahul_mesa_rule import value\n"
        "@kernel\ndef loop():\n    return value()\nprint(loop())"
    )
    for value in ("1", "22"):
        (tmp_path / "sahul_mesa_rule.py").write_text(
            f"from peopling_core.compiled import rule\n@rule\ndef value():\n    return {value}"
        )
        run = [sys.executable, "-c", "import sahul_mesa_loop"]
        assert subprocess.check_output(run, cwd=tmp_path, text=True).strip() == value
    assert list(tmp_path.glob("__pycache__/sahul_mesa_loop*.nbc"))
