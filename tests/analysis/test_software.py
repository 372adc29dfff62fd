import datetime
import math

import numpy as np
import pytest
from networks import close
from scipy.optimize import curve_fit, minimize

import netrel

NTDS = netrel.example("ntds-log.csv")
TIMES = list(netrel.load_failure_log(NTDS).times)
COUNTS = [14, 11, 12, 6, 7, 3, 4, 1, 2]


def test_the_ntds_log(cli):
    found = cli("software", NTDS, "--fit", "likelihood", "--horizon", 10, "--json").json
    faults, rate = 33.993503, 0.00579016
    assert (found["total_faults"], found["rate"]) == (close(faults, 2e-8), close(rate, 1e-6))
    left = faults * math.exp(-rate * 250)
    assert found["faults_left"] == close(faults - 26, 1e-6)
    assert found["mtbf_hours"] == close(24 / (left * rate), 1e-5)
    assert found["forecast"][0] == close(left - faults * math.exp(-rate * 260), 1e-5)
    assert found["no_failure_probability"] == close(math.exp(-found["forecast"][0]))


def test_least_squares_agrees_with_curve_fit():
    def total(t, faults, rate):
        return faults * (1 - np.exp(-rate * t))

    def per_period(t, faults, rate):
        return total(t, faults, rate) - total(t - 1, faults, rate)

    for log, model, observed in [
        (netrel.FailureLog(TIMES), total, np.arange(1, 27)),
        (netrel.FailureLog(range(1, 10), COUNTS), per_period, COUNTS),
    ]:
        times = np.array(log.times, dtype=float)
        best = curve_fit(model, times, observed, (40, 0.02), ftol=1e-14, xtol=1e-14)[0]
        found = netrel.software(log)
        assert (found.total_faults, found.rate) == pytest.approx(best, rel=1e-5)
        assert found.rms_error == close(
            np.sqrt(np.mean((model(times, *best) - observed) ** 2)), 1e-8
        )


def test_the_likelihood_of_counts_is_at_its_peak():
    def minus_log(x):
        means = -np.diff(x[0] * np.exp(-x[1] * np.arange(10)))
        return float(np.sum(means - COUNTS * np.log(means)))

    best = minimize(minus_log, (60, 0.3), method="Nelder-Mead", tol=1e-12).x
    found = netrel.software(netrel.FailureLog(range(1, 10), COUNTS), "likelihood")
    assert (found.total_faults, found.rate) == pytest.approx(best, rel=1e-6)


def dates(pattern):
    start = datetime.date(2020, 1, 1)
    return "Date\n" + "\n".join((start + datetime.timedelta(t)).strftime(pattern) for t in TIMES)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("time\n" + "\n".join(map(str, TIMES)), ["--unit", "days"]),
        ("No;Time, h\n" + "\n".join(f"{n};{24 * t:.0f},0" for n, t in enumerate(TIMES)), []),
        (dates("%Y-%m-%d"), ["--start", "2020-01-01"]),
        (dates("%d.%m.%Y"), ["--start", "2020-01-01"]),
        (dates("%m/%d/%Y"), ["--start", "2020-01-01"]),
        (dates("%d %b %Y;").replace("Date", "Date;"), ["--start", "2020-01-01"]),
    ],
    ids=["times", "hours", "iso", "dotted", "american", "named"],
)
def test_every_form_of_log_gives_the_same_mtbf(cli, write, text, options):
    found = cli("software", write("log.csv", text), *options, "--json").json
    assert found["mtbf_hours"] == close(cli("software", NTDS, "--json").json["mtbf_hours"], 1e-9)


@pytest.mark.parametrize("fit", ["least-squares", "likelihood"])
@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("interval\n4\n9", ["too short"]),
        ("failures\n5\n5\n5\n5", ["no reliability growth", "rate of 5"]),
        ("interval (h)\n9\n7\n5\n2\n2", ["no reliability growth", "MTBF 5 h"]),
        ("time\n4\n9\n7\n30", ["line 4", "interval"]),
        ("failures\n9\n-1\n2", ["line 3"]),
        ("week,failures\n1,9\n2,5\n4,1", ["follows"]),
        ("date\n01/02/2024\n03/04/2024\n05/06/2024", ["day or its month"]),
    ],
)
def test_a_log_that_cannot_be_fitted(cli, write, fit, text, words):
    assert cli("software", write("log.csv", text), "--fit", fit).refuses("log.csv", *words)
