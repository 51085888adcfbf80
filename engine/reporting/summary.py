"""An analysis's headline figures under their public names."""

from typing import Any

from engine.analysis.analysis import Analysis
from engine.analysis.money.claim import claim_of
from engine.json_safe import json_safe
from engine.models.scaling import root_mean_square
from engine.reporting.text.checks import notes_of, warnings_of


def summary_of(analysis: Analysis, asked: str | None = None) -> dict[str, Any]:
    """`asked` is the method as the caller named it, which may be "recommended"."""
    effect, fit, returns = analysis.effect, analysis.fit, analysis.returns
    claim = claim_of(analysis)
    summary = {
        "method": asked or analysis.spec.method,
        "estimator": analysis.spec.method,
        "status": analysis.status,
        "verdict": effect.verdict,
        "att": effect.att,
        "incremental": effect.incremental,
        "standard_error": effect.incremental_error,
        "lift": effect.lift,
        "p_value": effect.p_value,
        "chance_increase": analysis.chance_above(0),
        "chance_paid": returns and returns.chance_paid,
        "alpha": analysis.spec.alpha,
        "att_interval": effect.att_interval,
        "incremental_interval": effect.incremental_interval,
        "lift_interval": effect.lift_interval,
        "interval_method": fit.inference.name(),
        "detectable_lift": effect.detectable_lift,
        "spend": analysis.spend and analysis.spend.total,
        "spend_source": analysis.spend and analysis.spend.source,
        "iroas": returns and returns.iroas,
        "iroas_interval": returns and returns.iroas_interval,
        "cost_per_incremental": returns and returns.cost_per_incremental,
        "cost_per_incremental_interval": returns and returns.cost_interval,
        "profit": returns and returns.profit,
        "profit_interval": returns and returns.profit_interval,
        "incrementality_factor": claim and claim.factor,
        "incrementality_factor_interval": claim and claim.interval,
        "weights": fit.weights,
        "pre_rmspe": root_mean_square(fit.gaps[: fit.study.n_pre]),
        "diagnostics": analysis.diagnostics,
        "warnings": warnings_of(analysis),
        "notes": notes_of(analysis),
    }
    return json_safe(summary)
