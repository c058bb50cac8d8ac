"""One planned comparison: its sum of squares, and every F ratio that could test it."""

from functools import cached_property

import numpy as np
import pandas as pd
from scipy import linalg, special

from ...arrays import Floats
from ...errors import TwedaError, confidence
from ..formats import short
from ..ftests import f_test, ratio
from ..result import Report, kept
from . import spaces
from .subjects import Everyone, Summary

ASSUMPTIONS = {
    "specific": "Subjects within groups, on this treatment comparison alone. It assumes that the "
    "groups vary alike and, past 1 treatment df, sphericity within the comparison.",
    "pooled": "Subjects within groups, on all the treatments. It has the most df, but assumes "
    "sphericity over all of them, and that the groups vary alike.",
    "own groups": "The specific error from only the groups involved. It has the fewest df, and "
    "assumes nothing of the other groups.",
}


class PlannedComparison(Report):
    """A comparison on the groups crossed with one on the treatments. It has `df` and `ss`."""

    def __init__(
        self,
        people: Everyone,
        summary: Summary,
        sides: tuple[Floats, Floats],
        name: str,
        notes: tuple[str, ...],
    ) -> None:
        self._people, self._summary, self._name, self._notes = people, summary, name, notes
        self._between, self._within = sides
        self._on_groups = spaces.orthonormal(self._between, summary.sizes)
        self._on_treatments = spaces.orthonormal(self._within, np.ones(summary.means.shape[1]))
        self._is_contrast = bool(spaces.sums_to_zero(self._within).all())
        self._effects = self._applied(self._on_groups, self._on_treatments)
        self._errors = summary.roots @ self._on_treatments.T

    def _applied(self, between: Floats, within: Floats) -> Floats:
        """The contrasts of the means. Their origin counts only where neither side sums to zero."""
        totals = (
            np.where(spaces.sums_to_zero(rows), 0, rows.sum(axis=1)) for rows in (between, within)
        )
        return between @ self._summary.means @ within.T + self._summary.origin * np.outer(*totals)

    @property
    def df(self) -> int:
        return self._effects.size

    @property
    def ss(self) -> float:
        return self._summary.squares(self._effects)

    @cached_property
    def _denominators(self) -> dict[str, tuple[int, float]]:
        summary, width = self._summary, len(self._on_treatments)
        found = {"specific": (summary.df * width, summary.squares(self._errors))}
        if self._is_contrast:
            deviations = summary.roots - summary.roots.mean(axis=1, keepdims=True)
            found["pooled"] = summary.df * (deviations.shape[1] - 1), summary.squares(deviations)
        involved = np.abs(self._on_groups).max(axis=0) > spaces.TOLERANCE
        if not involved.all():
            df = int((summary.sizes[involved] - 1).sum()) * width
            found["own groups"] = df, summary.squares(self._errors[involved[summary.root_group]])
        return found

    @kept
    def table(self) -> pd.DataFrame:
        """Each denominator that applies: its own df, ss and ms, and the comparison's F and p
        against it.
        """
        df, ss = map(np.array, zip(*self._denominators.values(), strict=True))
        f, p = f_test(self.df, self.ss, df, ss)
        columns = {"df": df, "ss": ss, "ms": ratio(ss, df), "F": f, "p": p}
        return pd.DataFrame(columns, pd.Index(self._denominators, name="error"))

    def estimate(self, *, level: float = 0.95) -> pd.DataFrame:
        """A 1-df comparison on the scale of its coefficients, with an interval from each
        denominator.
        """
        if self.df > 1:
            raise TwedaError(
                f"This comparison has {self.df} df. Only one with 1 df has an estimate: test a "
                "single contrast."
            )
        between, within, errors = self._between[:1], self._within[:1], self.table()
        value = self._applied(between, within).item() if self.ss else 0.0
        ms = errors["ms"].where(errors["ms"] > 0)
        se = np.sqrt(ms * (between**2 / self._summary.sizes).sum() * (within**2).sum())
        half = se * special.stdtrit(errors["df"].to_numpy(float), (1 + confidence(level)) / 2)
        return pd.DataFrame(
            {"estimate": value, "se": se, "lower": value - half, "upper": value + half}
        )

    @property
    def scores(self) -> pd.DataFrame:
        """Each subject's value on each treatment contrast, as its coefficients were given."""
        used = self._summary.used
        numbers = pd.RangeIndex(1, len(self._within) + 1, name="contrast")
        return pd.DataFrame(
            self._people.values[used] @ self._within.T, self._people.labels[used], numbers
        )

    @cached_property
    def _variances(self) -> Floats:
        """The eigenvalues of the error's cross-products, or NaN if it has none."""
        values = np.zeros(len(self._on_treatments))
        found = linalg.svdvals(self._errors) ** 2
        values[: len(found)] = np.where(found > 1e-20 * found[0], found, 0)
        return values if self._denominators["specific"][1] else values * np.nan

    @property
    def _box_epsilon(self) -> float:
        return float(self._variances.mean() ** 2 / (self._variances**2).mean())

    @property
    def _is_invertible(self) -> bool:
        return self._summary.df >= len(self._variances) and bool((self._variances > 0).all())

    @kept
    def sphericity(self) -> pd.DataFrame:
        """The specific F test, with its df shrunk by each `epsilon`. Huynh-Feldt is in Lecoutre's
        form.
        """
        w, nu, box = len(self._variances), self._summary.df, self._box_epsilon
        room = w * (nu - w * box)
        feldt = (
            box
            if np.isnan(box)
            else min(((nu + 1) * w * box - 2) / room, 1)
            if room > 1e-9
            else 1.0
        )
        epsilon = np.array([box, feldt])
        p = special.fdtrc(epsilon * self.df, epsilon * nu * w, self.table()["F"].iloc[0])
        return pd.DataFrame({"epsilon": epsilon, "p": p}, ["greenhouse-geisser", "huynh-feldt"])

    @kept
    def mauchly(self) -> pd.DataFrame:
        """Mauchly's test of sphericity within the comparison, with Box's second-order p."""
        w, nu = len(self._variances), self._summary.df
        df, log_w, p = w * (w + 1) // 2 - 1, np.nan, np.nan
        if w > 1 and self._is_invertible:
            log_w = min(np.log(self._variances / self._variances.mean()).sum(), 0)
            rho = 1 - (2 * w**2 + w + 2) / (6 * w * nu)
            second = (
                (w + 2)
                * (w - 1)
                * (w - 2)
                * (2 * w**3 + 6 * w**2 + 3 * w + 2)
                / (288 * (w * nu * rho) ** 2)
            )
            plain, wider = special.chdtrc([df, df + 4], -nu * rho * log_w)
            p = min(plain + second * (wider - plain), 1)
        return pd.DataFrame({"statistic": np.exp(log_w), "df": df, "p": p}, ["mauchly"])

    @kept
    def multivariate(self) -> pd.DataFrame:
        """Three tests that need no sphericity, each with its usual F approximation."""
        (q, w), nu = self._effects.shape, self._summary.df
        lines = np.full((3, 4), np.nan)
        if self._is_invertible:
            triangle = np.linalg.qr(self._errors, mode="r")
            roots = (
                linalg.svdvals(linalg.solve_triangular(triangle, self._effects.T, trans="T")) ** 2
            )
            roots, s = roots * bool(self.ss), min(q, w)
            pillai, log_wilks, trace = (
                (roots / (1 + roots)).sum(),
                -np.log1p(roots).sum(),
                roots.sum(),
            )
            t = np.sqrt((w**2 * q**2 - 4) / (w**2 + q**2 - 5)) if w**2 + q**2 > 5 else 1.0
            df2 = np.array(
                [
                    s * (nu - w + s),
                    (nu - (w - q + 1) / 2) * t - (w * q - 2) / 2,
                    s * (nu - w - 1) + 2,
                ]
            )
            df2[df2 <= 0] = np.nan
            shares = np.array(
                [pillai / (1 / (1 + roots)).sum(), np.expm1(-log_wilks / t), trace / s]
            )
            lines = np.column_stack(
                [[pillai, np.exp(log_wilks), trace], shares * df2 / self.df, [self.df] * 3, df2]
            )
        table = pd.DataFrame(
            lines, ["pillai", "wilks", "hotelling-lawley"], ["statistic", "F", "df1", "df2"]
        )
        return table.assign(p=special.fdtrc(lines[:, 2], lines[:, 3], lines[:, 1]))

    def is_orthogonal_to(self, other: "PlannedComparison") -> bool:
        """Whether the two sums of squares are separate parts of the total."""
        if (
            not isinstance(other, PlannedComparison)
            or other._summary.means.shape != self._summary.means.shape
        ):
            raise TwedaError("Both comparisons must come from the same design.")
        ones = np.ones(self._within.shape[1])
        return spaces.are_orthogonal(
            self._between, other._between, self._summary.sizes
        ) or spaces.are_orthogonal(self._within, other._within, ones)

    @property
    def notes(self) -> tuple[str, ...]:
        notes = [*self._notes, *(f"{name}: {ASSUMPTIONS[name]}" for name in self._denominators)]
        if empty := [name for name, (df, ss) in self._denominators.items() if not (df and ss)]:
            notes.append(
                f"There is no F against the {' or '.join(empty)} error, which has no df or is "
                "exactly zero."
            )
        elif not self._is_invertible:
            notes.append(
                "The multivariate tests and Mauchly's are undefined: too few subjects vary for so "
                "many treatment df."
            )
        return tuple(notes)

    def _title(self) -> str:
        return f"{self._name}: sum of squares {short(self.ss, 5)} on {self.df} df"

    def _tables(self) -> dict[str, pd.DataFrame]:
        tables = {"F ratios": self.table()}
        if self.df == 1:
            tables["Estimate, with its 95% interval"] = self.estimate()
        if len(self._on_treatments) > 1:
            tables |= {
                "Sphericity corrections": self.sphericity(),
                "Mauchly's test": self.mauchly(),
                "Multivariate tests": self.multivariate(),
            }
        return tables
