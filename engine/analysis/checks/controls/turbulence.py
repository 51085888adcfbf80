"""Whether markets in general strayed further during the test than they usually do."""

from dataclasses import dataclass

from engine.analysis.checks.base import Check, Observation, fault, note, passed
from engine.analysis.checks.controls.contamination import UntouchedControls
from engine.analysis.checks.remedies import UseRecommended
from engine.analysis.checks.subject import Subject


@dataclass(frozen=True)
class CalmControls(Check):
    name, title, topic = "turbulence", "The test ran in a calm period", "controls"
    needs_peers = True
    most_ratio: float = 1.8
    beyond_doubt: float = 3.5
    """An effect of this many standard errors stands, where those allow for the turbulence."""

    def observe(self, subject: Subject) -> Observation:
        ratio, effect = self.ratio(subject), subject.analysis.effect
        fact = (
            f"During the test, the controls strayed {ratio:.1f} times as far from their usual "
            "course as they did before it."
        )
        if ratio <= self.most_ratio * subject.leniency:
            return passed(fact)
        if subject.fit.inference.placebo_errors() is None:
            return fault(
                fact,
                "This method does not allow for that, so its interval is probably too narrow. The "
                "recommended method does.",
                UseRecommended(),
            )
        # Scaling the estimate up is the same as scaling its interval down.
        would_be_clear = not effect.att_interval.holds(effect.att * (1 - ratio))
        if effect.verdict == "inconclusive" and would_be_clear and subject.is_the_whole:
            return fault(
                fact,
                "That is why the result is inconclusive: untouched markets moved as much as the "
                "test markets. A method that judges by the history alone, as GeoLift does by "
                "default, may call the same lift significant.",
            )
        fact += " The interval allows for that, so it is wider than usual."
        if abs(effect.att) >= self.beyond_doubt * effect.standard_error:
            return note(fact)
        return fault(fact, "Look for a sale, a holiday or a change in tracking.")

    def ratio(self, subject: Subject) -> float:
        """Apart from the controls that jumped, which another check reports."""
        peers, jumped = subject.peers, UntouchedControls().jumped(subject)
        rows = [row for row, market in enumerate(peers.markets) if market in jumped]
        return subject.shared(("straying", *rows), lambda: peers.departures.straying(without=rows))
