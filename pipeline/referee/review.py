"""Everything that the referee finds out about one method. It is arithmetic on counts, with no files or plots."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ... import problems
from ...problems.cutest.lookup import is_cutest
from ..analysis.costs import Costs, pooled
from ..analysis.ranking import against, ranking
from ..analysis.sign_flips import BETTER, VERDICTS, WORSE
from .counts import KEY, YARDSTICK
from .subject import Subject

_FAMILIAR = ("prp_plus", "dy")
_SIZES = {"n up to 10": 10, "n from 11 to 499": 499, "n of 500 or more": np.inf}
_EFFORTS = {"easy: under 100 evaluations": 100, "middling: 100 to 1,000": 1000, "hard: over 1,000": np.inf}


def protocol_name(scenario: str) -> str:
    """`strong Wolfe 0.1, powell, quadratic`."""
    search, sigma, restart, first_step = (pair.partition("=")[2] for pair in scenario.split(":"))
    return (
        f"{search.replace('_wolfe', ' Wolfe')} {sigma}, {'no restarts' if restart == 'none' else restart}, {first_step}"
    )


@dataclass(frozen=True)
class Review:
    subject: Subject
    own_runs: pd.DataFrame  # with every column, and the copy too
    rival_runs: pd.DataFrame
    margin: float
    identity: str
    provenance: str
    command: str

    @cached_property
    def name(self) -> str:
        taken = not self.subject.is_built_in and self.subject.label in set(self.rival_runs["base_method"])
        return self.subject.label + " (yours)" * taken

    @cached_property
    def protocols(self) -> list[str]:
        return sorted(set(self.rival_runs["scenario"]) - {""}, key=lambda text: text.replace("=none", "=~"))

    @cached_property
    def _original(self) -> pd.DataFrame:
        return self.own_runs[self.own_runs["jitter"] == 0]

    @cached_property
    def runs(self) -> pd.DataFrame:
        """The subject's and the rivals'."""
        own = self._original[list(self.rival_runs)].assign(base_method=self.name)
        return pooled(pd.concat([own, self.rival_runs]).drop_duplicates(KEY))

    @cached_property
    def costs(self) -> Costs:
        return Costs.from_runs(self.runs, "f_evals")

    @cached_property
    def ranking(self) -> pd.DataFrame:
        return ranking(self.costs)

    @cached_property
    def rivals(self) -> list[str]:
        """Best first."""
        return [method for method in self.ranking.index if method != self.name]

    @property
    def leader(self) -> str:
        """The best of the catalog's other rules."""
        return next(method for method in self.rivals if method != YARDSTICK)

    @cached_property
    def shown(self) -> list[str]:
        """The few for the profiles, whose curves L-BFGS would press together."""
        return list(dict.fromkeys([self.name, self.leader, *_FAMILIAR]))

    @cached_property
    def verdicts(self) -> pd.DataFrame:
        return against(self.costs, self.name, self.rivals, self.margin)

    @cached_property
    def noise(self) -> pd.Series | None:
        """A copy that differs only in rounding, against the original."""
        if self.subject.has_memory:
            return None
        copies = pooled(self.own_runs.assign(base_method=self.own_runs["jitter"].astype(str)))
        costs = Costs.from_runs(copies, "f_evals")
        return against(costs, "1", ["0"], self.margin).iloc[0]

    @cached_property
    def suites(self) -> dict[str, np.ndarray]:
        cutest = np.array([is_cutest(id) for id in self.costs.instances.get_level_values("problem")])
        return {name: mask for name, mask in {"andrei75": ~cutest, "CUTEst": cutest}.items() if mask.any()}

    @cached_property
    def by_suite(self) -> dict[str, pd.DataFrame]:
        return {
            name: against(self.costs.where(mask), self.name, self.rivals, self.margin)
            for name, mask in self.suites.items()
        }

    def parts(self, kind: str) -> pd.DataFrame:
        """Its rank, its ratio to the leader and its tally of verdicts in each protocol, suite or kind of problem."""
        rows = {}
        for name, mask in self._masks(kind):
            if mask.any():
                costs = self.costs.where(mask)
                tests, place = against(costs, self.name, self.rivals, self.margin), ranking(costs).loc[self.name]
                tally = {verdict: (tests["verdict"] == verdict).sum() for verdict in VERDICTS}
                to_leader = tests.loc[self.leader, ["ratio", "low", "high"]].to_dict()
                rows[name] = {
                    "families": len(costs.families[1]),
                    "rank": place["rank"],
                    "solved": place.solved / place.ran,
                }
                rows[name] |= to_leader | tally
        return pd.DataFrame.from_dict(rows, orient="index")

    def _masks(self, kind: str) -> Iterator[tuple[str, np.ndarray]]:
        instances = self.costs.instances
        if kind == "protocol":
            yield from (
                (protocol_name(each), instances.get_level_values("protocol") == each) for each in self.protocols
            )
        elif kind == "suite":
            yield from self.suites.items()
        else:  # how hard a problem is goes by the rivals' median, so that the subject's luck does not sort them
            rivals = np.minimum(self.costs.of(self.rivals).values, 1e9)
            effort = pd.Series(np.median(rivals, axis=1)).groupby(self.costs.problems[0]).transform("median")
            for values, classes in ((instances.get_level_values("n"), _SIZES), (effort, _EFFORTS)):
                places = np.searchsorted(list(classes.values()), values)
                yield from ((name, places == k) for k, name in enumerate(classes))

    @cached_property
    def reversals(self) -> list[str]:
        """The rivals that it beats on one suite and loses to on the other."""
        seen = pd.DataFrame({name: tests["verdict"] for name, tests in self.by_suite.items()})
        return list(seen.index[(seen == BETTER).any(axis=1) & (seen == WORSE).any(axis=1)])

    @cached_property
    def lookalike(self) -> tuple[str, float]:
        """The rival that most often makes exactly as many evaluations, and how often; only where this one solves."""
        own = self.costs.of([self.name]).values
        shares = (self.costs.of(self.rivals).values == own)[np.isfinite(own[:, 0])].sum(axis=0)
        return self.rivals[shares.argmax()], float(shares.max() / max(np.isfinite(own).sum(), 1))

    @cached_property
    def conduct(self) -> pd.DataFrame:
        """By protocol, and in all: the shares of its steps along -g, and the least -gd/gg of its own directions."""
        runs = self._original.assign(
            protocol=lambda rows: rows["scenario"].map(lambda text: text and protocol_name(text))
        )
        steps = runs["iterations"].where(runs["iterations"] > 0)
        table = pd.DataFrame({name: (runs[name] / steps).clip(upper=1) for name in ("restarts", "safeguard_restarts")})
        table["least_descent"] = runs["least_descent"]
        how = {"restarts": "mean", "safeguard_restarts": "mean", "least_descent": "min"}
        by_protocol = table.groupby(runs["protocol"]).agg(how).reindex([protocol_name(each) for each in self.protocols])
        return pd.concat([by_protocol.dropna(how="all"), table.agg(how).to_frame("all").T])

    def starts(self) -> Iterator[tuple[str, int, np.ndarray]]:
        for id, n in self.runs[["problem", "n"]].drop_duplicates().itertuples(index=False):
            yield id, n, problems.get(id).x0(n)
