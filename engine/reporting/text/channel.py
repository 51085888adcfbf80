"""What to call the thing that was tested."""

from engine.analysis.analysis import Analysis
from engine.data.channels import channel_name


def channel_of(analysis: Analysis) -> str:
    """As the user named it, or as its column of spend does. Empty where neither does."""
    spend = analysis.spec.spend
    return analysis.spec.channel.strip() or (channel_name(spend) if isinstance(spend, str) else "")


def subject_of(analysis: Analysis) -> str:
    """For the middle of a sentence, with a verb in the singular."""
    channel = channel_of(analysis)
    if analysis.kind == "heavy-up":
        return f"the extra {channel} spend" if channel else "the campaign"
    if analysis.kind == "holdout":
        return channel or "the campaign"
    if analysis.is_switched_off:
        return channel or "the advertising"
    return f"the {channel}{' ' * bool(channel)}spend that was cut"


def sign_of(analysis: Analysis) -> int:
    """What turns the change's effect and profit into the channel's."""
    return -1 if analysis.kind == "go-dark" else 1
