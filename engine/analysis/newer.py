"""The offer of today's analysis, for a test that keeps the figures of an earlier release."""

from dataclasses import dataclass

from engine.analysis.checks.remedies import Change, UseRecommended, Wording
from engine.methods.registry import method_named
from engine.releases import RELEASED_OPTIONS
from engine.spec import DEFAULT_METHOD, Spec

# What a user may have set for reasons of their own, so that it is no sign of an earlier release.
_OWN_CHOICES = {"n_controls"}


@dataclass(frozen=True)
class UseNewer(Change):
    def applied_to(self, spec: Spec) -> Spec:
        released = RELEASED_OPTIONS.get(spec.method, {}).items()
        kept = {name: each for name, each in spec.options.items() if (name, each) not in released}
        return spec.replace(options=kept)

    def wording(self, spec: Spec, unit: str) -> Wording:
        return Wording("Use the newer analysis", "You switched to the newer analysis.")


def newer_analysis(spec: Spec) -> tuple[str, Change] | None:
    """Why there is a better analysis of this test, and the change that gives it."""
    method, released = method_named(spec.method), RELEASED_OPTIONS.get(spec.method, {})
    gain = (
        "measures its error more truly where controls are few"
        if released and spec.method != DEFAULT_METHOD
        else "uses every control and learns from last year, so it is usually more precise"
    )
    if not method.is_offered:
        reason = f"{method.title} has been superseded. The recommended method {gain}."
        return reason, UseRecommended()
    signs = released.keys() - _OWN_CHOICES
    if signs and all(spec.options.get(name) == released[name] for name in signs):
        kept = "These figures are worked out as in an earlier release."
        return f"{kept} The newer analysis {gain}.", UseNewer()
    return None
