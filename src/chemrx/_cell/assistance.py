"""Says what help a cell had, so that a result is taken for no more than it is."""

from chemrx._link.link import Link


def help_given(link: Link, clock_error: float, delay_was_given: bool) -> tuple[str, ...]:
    """Return a short phrase for each thing that a cell in a body would not be given."""
    channel, signals, waveform = link.channel, link.timing.signals, link.channel.waveform
    found = []
    if signals:
        placed = channel.fixed_bits is not None or (waveform and not delay_was_given)
        found.append("light marks each symbol" + ", placed with the known bits" * bool(placed))
    if "PM" in signals and link.plan.pilots:
        found.append("light marks the pilots")
    if waveform and waveform.kd_is_mean_level:
        found.append("K_D is set to the mean level")
    if not clock_error:
        found.append(f"its clock matches the {'' if signals else 'nominal '}symbol time")
    return tuple(found)
