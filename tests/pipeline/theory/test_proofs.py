"""The prover against known theorems, known counterexamples, the search, real runs and a second solver."""

import json
import random
import shutil
import subprocess
import sys
from contextlib import suppress
from fractions import Fraction
from pathlib import Path

import pytest

from hybridcg.kernels.methods import BUILT_IN, Method
from hybridcg.pipeline import run_grid, run_lemma
from hybridcg.pipeline.planning.overrides import one_method
from hybridcg.pipeline.theory.decision import decide
from hybridcg.pipeline.theory.findings import DESCENDS, FAILS, USUAL, shipped
from hybridcg.pipeline.theory.hypotheses import SETTINGS
from hybridcg.pipeline.theory.outcome import LemmaRequest, question_of
from hybridcg.pipeline.theory.proofs import prover, solver
from hybridcg.pipeline.theory.proofs.document import files
from hybridcg.pipeline.theory.proofs.ranges import read_range
from hybridcg.pipeline.theory.proofs.summary import as_a_finding
from hybridcg.pipeline.theory.proofs.task import task_of
from hybridcg.pipeline.theory.question import Question
from hybridcg.pipeline.theory.worst_case import least_descent, nearest_to_failing
from hybridcg.support.errors import InputError

from helpers import ROOT, compile_latex

WEAK, POWELL, FREE = {"line_search": "weak_wolfe", "sigma": 0.9}, {"restart": "powell"}, {"line_search": "none"}


def question(method, settings=(), claim=None, where=None, assume=()):
    name, extensions = one_method(method, None, (), "")
    return question_of(LemmaRequest.given(name, extensions, dict(settings), assume, claim, where))


def proof(method, settings=(), claim=None, for_all=None, **given):
    """With no help from the search."""
    asked = question(method, settings, claim, **given)
    return prover.prove(task_of(asked, for_all and read_range(for_all, asked.method, asked.hypotheses)))


def rules_with(title, **wanted):
    return {
        name for name, each in shipped().items() if all(test(getattr(each[title], key)) for key, test in wanted.items())
    }


@pytest.mark.parametrize(
    ("method", "settings", "constant", "convergence"),
    [
        ("fr", {}, Fraction(8, 9), "any"),
        ("dy", WEAK, None, "any"),
        ("wyl", {}, Fraction(3, 4), "any"),
        ("hz", WEAK, Fraction(7, 8), "strongly_convex"),
        ("hz_plus", WEAK, Fraction(7, 8), "any"),
        ("cd", {}, Fraction(9, 10), "open"),
        ("prp", POWELL, Fraction(19, 22), "any"),
        ("zzl_prp", FREE, 1, "open"),
    ],
)
def test_known_theorems(method, settings, constant, convergence):
    found = proof(method, settings)
    assert (found.descent.value, found.converges_for) == (constant, convergence)


@pytest.mark.parametrize(
    ("method", "constant", "most"),
    [
        ("fr", "(1 - 2*sigma)/(1 - sigma)", "1/2"),
        ("gn", "(1 - 2*sigma)/(1 - sigma)", "1/2"),
        ("dy", "1/(1 + sigma)", "1"),
        ("cd", "(1 - sigma)", "1"),
        ("wyl", "(1 - 4*sigma)/(1 - 2*sigma)", "1/4"),
        ("ywh", "(1 - 3*sigma)/(1 - sigma)", "1/3"),
    ],
)
def test_published_constants_hold_for_every_sigma(method, constant, most):
    assert proof(method, claim=f"dot(g, d_new) <= -{constant}*gg", for_all=f"0 < sigma < {most}").is_proved


@pytest.mark.slow
def test_a_clipped_weight_may_divide_by_zero():
    found = proof("m=beta = w*max(HZ, 0); w = min(1, max(0, gy/gp))", WEAK)
    assert not found.is_always_defined and found.converges_for == "any" and found.convergence.orders
    assert proof("m=beta = w*max(HZ, 0); w = max(0, gy/gp)", WEAK).converges_for == "open"


@pytest.mark.slow
def test_a_range_of_a_parameter_is_proved_or_refuted_as_a_whole():
    rule, claim = "m=beta = HS - t*yy*gd/dy^2; t = 2", "dot(g, d_new) <= -(1 - 1/(4*t))*gg"
    assert run_lemma(rule, claim=claim, for_all="t > 1/4", out="o")["proved"]
    found = run_lemma("fr", for_all="0 < sigma < 0.6", out="o")
    assert found["refuted"] and not found["proved"] and 0.5 < found["hypotheses"]["sigma"] < 0.6


@pytest.mark.parametrize(
    ("method", "given"),
    [
        ("m=DY if pp < 100 else 20*DY", {}),  # it depends on units, so pp = 1 would hide the failure
        ("m=DY if k < 1000 else 20*DY", {}),
        ("m=DY if n < 10^9 else 20*DY", {}),
        ("m=DY if alpha < 10^9 else 20*DY", {}),
        ("m=DY if sqrt(gp) >= 0 else 20*DY", {}),  # a comparison with NaN is false
        ("m=DY if gd/(gp - gp) == 0 else 20*DY", {}),
        ("m=DY*exp(gp/gg)", {}),
        ("m=DY if abs(gp/gg - 0.123456) > 1e-12 else 50*HS", {}),
        ("fr", {"settings": {"sigma": 0.501}}),
        ("hs", {"settings": {"restart": "adaptive"}}),
        ("dy", {"settings": {"line_search": "armijo"}}),
        ("prp", {"claim": "sqrt(beta) >= 0"}),
        ("fr", {"claim": "dot(g, d_new) <= -0.888889*gg"}),
        ("fr", {"where": "gg < 0"}),
    ],
)
def test_what_is_false_or_empty_is_not_proved(method, given):
    assert not proof(method, **given).is_proved


def test_the_catalog_has_the_published_theorems():
    any_f = "fr dy ts jhj pkt sd bb1 bb2 nprp dprp hdy hdyz hus gn mfr lscd hz_plus dk_plus cgd68 wyl ywh wylcd yhm kd"
    assert rules_with("Strong", convergence="any".__eq__) >= {*any_f.split()}
    assert rules_with("Strong", convergence="open".__ne__) >= {"hz", "zzl_hs", "threecg", "ttcg", "dl_descent"}
    assert rules_with("Powell", convergence="any".__eq__) >= {"hs", "prp", "hlb", "rn", "hq_plus", "hybridm"}
    counts = {
        title: (len(rules_with(title, proved=bool)), len(rules_with(title, convergence="any".__eq__)))
        for title in USUAL
    }
    assert counts == {"Strong": (43, 26), "Weak": (28, 15), "Powell": (69, 52)}


def test_no_rule_with_a_known_counterexample_is_said_to_converge():
    never = {"prp", "hs", "hz", "zzl_prp", "zzl_hs", "threecg", "ttcg", "cheng", "shanno", "dl", "cd"}
    for title in ("Strong", "Weak"):
        assert not never & rules_with(title, convergence="any".__eq__)
        assert not rules_with(title, least=FAILS.__eq__, proved=bool)


def test_the_manual_and_the_list_say_what_is_proved(cli):
    manual = "".join((ROOT / f"docs/{page}.md").read_text() for page in ("methods", "more-methods"))
    listing = " ".join(cli("list", "methods").split())
    for name, rule in BUILT_IN.items():
        cells = [each.cell for each in shipped()[name].values()]
        assert f"| `{name}`{' †' * rule.assumed} | {' | '.join(cells)} |" in manual
        assert f"{name}{' †' * rule.assumed} {rule.family} {' '.join(cells)}" in listing


def test_a_proof_in_every_form(cli):
    printed = cli("lemma", "mine=max(0, min(LS, 0.8*FR))", "--set", "sigma=0.3", "--out=o")
    assert "c = 13/19" in printed and "convergence is proved for any f" in printed
    found = json.loads(Path("o/lemma.json").read_text())
    assert (found["proved"], found["proved_constant"], found["convergence"]) == (True, 13 / 19, "any")
    assert {second_opinion(path.read_text(), 30) for path in Path("o/inequalities").iterdir()} == {"unsat"}
    shutil.copy("o/proof.tex", "kept.tex")
    cli("lemma", "prp", "--out=o")
    assert not Path("o/proof.tex").exists() and not Path("o/inequalities").exists()
    assert "Zoutendijk" in compile_latex("kept.tex")


def test_powells_example_is_named_and_the_truncated_rule_is_tried(cli):
    printed = " ".join(cli("lemma", "hz", "--out=o").split())
    assert "Powell's example" in printed and "whenever beta is negative, converges for any f" in printed


@pytest.mark.slow
@pytest.mark.parametrize(
    "method", ["m=DY if k < 6 else 20*DY", "m=sqrt(n)*DY", "m=HZ if abs(gp/gg - 0.123456) > 1e-9 else 50*HS"]
)
def test_late_large_and_narrow_failures_are_found(method):
    assert run_lemma(method, out="o")["refuted"]


_CVC5 = """
import sys, cvc5
solver = cvc5.Solver(cvc5.TermManager())
parser = cvc5.InputParser(solver)
parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, sys.stdin.read(), "inequality")
while not (command := parser.nextCommand()).isNull():
    print(command.invoke(solver, parser.getSymbolManager()), end="")
"""


def second_opinion(smtlib, seconds):
    """cvc5 ignores its own time limit, so it runs in a process that can be killed."""
    with suppress(subprocess.TimeoutExpired):
        command = [sys.executable, "-c", _CVC5]
        return subprocess.check_output(command, input=smtlib, text=True, timeout=seconds).strip()
    return "unknown"


@pytest.mark.slow
@pytest.mark.parametrize("title", USUAL)
def test_the_shipped_findings_are_current_and_cvc5_disputes_none(title):
    texts = set()
    with prover.Prover() as child:
        for name, rule in BUILT_IN.items():
            asked = Question(Method.default(rule), USUAL[title])
            _, _, found, proved = decide(asked, child)
            assert as_a_finding(proved, found.worst.constant, not found.refutes) == shipped()[name][title], name
            written = files(proved, asked) if proved.descent else {}
            texts |= {text[text.index("(set-logic") :] for path, text in written.items() if path.endswith(".smt2")}
    answers = [second_opinion(text, 1) for text in texts]
    print(f"cvc5 confirmed {answers.count('unsat')} of {len(answers)}")
    assert set(answers) <= {"unsat", "unknown"} and answers.count("unsat") > len(answers) / 2


def random_question(chance):
    def number():
        return chance.choice(["0.1", "0.5", "0.9", "1", "1.1", "2", "5"])

    def beta(depth):
        if not depth:
            return chance.choice(["FR", "DY", "CD", "HZ", "HS", "PRP", "LS", "WYL", "0", "gg/(pp + abs(gd))", "gy/dd"])
        a, b = beta(depth - 1), beta(chance.randrange(depth))
        test = chance.choice(["gp > 0", "gd < 0", "gg < pp", "gg > 1", "k < 3", "sqrt(gp/gg) < 1", "alpha < 2"])
        forms = [f"max({a}, {b})", f"min({a}, {b})", f"{number()}*{a}", f"({a} if {test} else {b})", f"({a} + {b})/2"]
        return chance.choice([*forms, f"max(0, min({a}, DY))", f"({a} - {number()}*yy*gd/dy^2)", f"abs({a})"])

    rule = chance.choice(["{}", "{}", "-g + ({0})*d - ({0})*gd/gg*g", "-g + ({})*d - gd/dy*y"]).format(
        beta(chance.randint(1, 2))
    )
    claims = [f"dot(g, d_new) <= -{number()}*gg", f"abs(beta) <= {number()}*FR", "beta >= 0", f"beta <= {beta(1)}"]
    settings = chance.choice([{}, {"sigma": 0.4}, WEAK, POWELL, {"line_search": "exact"}, FREE])
    claim, assume = chance.choice([*claims, None, None]), chance.choice([(), (), (), ["convex"], ["L=10,mu=1"]])
    return question(f"m={rule}", settings, claim, chance.choice([None, None, None, "gp > 0"]), assume)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_the_prover_and_the_search_agree_on_random_rules_and_claims(seed, monkeypatch):
    monkeypatch.setattr(prover, "_with_convergence", lambda found, *_: found)  # the search cannot dispute that
    monkeypatch.setattr(solver, "_MOST_MILLISECONDS", 100)  # most of the time would go to attempts that fail
    chance, proved, refuted = random.Random(seed), 0, 0
    for _ in range(50):
        with suppress(InputError):  # as for a rule that never has a value
            asked = random_question(chance)
            worst, about = nearest_to_failing(asked), (asked.method.rule.source, asked)
            least = worst if asked.claim is None else least_descent(asked, [1])
            # The prover starts above the search's constant, so that it has the chance to prove too much.
            found = prover.prove(task_of(asked, None, 0.0 if least.refutes else least.worst.constant + 0.02))
            assert not (found.is_proved and worst.refutes), about
            if found.descent:
                assert not least.refutes and least.worst.constant >= (found.descent.value or 0) - 1e-9, about
            proved, refuted = proved + found.is_proved, refuted + worst.refutes
    print(f"{proved} proved, {refuted} refuted")
    assert proved >= 10 and refuted >= 10


@pytest.mark.slow
@pytest.mark.parametrize("title", USUAL)
def test_no_real_run_goes_below_a_proved_constant(title):
    bounds = {name: shipped()[name][title].proved.replace(DESCENDS, "0") for name in rules_with(title, proved=bool)}
    settings = USUAL[title].model_dump(include={*SETTINGS}) | {"max_iterations": 1000}
    runs = run_grid(methods=sorted(bounds), sizes=[100], settings=settings, out="o", workers=1)
    least = runs.groupby("method")["least_descent"].min()
    assert len(least) == len(bounds)
    # descon's constant is an identity, but its formula is 0/0 where g is parallel to y, and rounding then decides.
    assert {name for name, seen in least.items() if seen < Fraction(bounds[name]) - 1e-4} <= {"descon"}
