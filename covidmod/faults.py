"""Failures that are gathered while the rest of the work goes on."""

from covidmod.errors import CovidmodError, InputError


def raise_together(faults: list[CovidmodError]) -> None:
    """Raise all of ``faults``, if there are any, as one error with a line for each."""
    if faults:
        only_input = all(isinstance(fault, InputError) for fault in faults)
        lines = dict.fromkeys(map(str, faults))
        raise (InputError if only_input else CovidmodError)("\n".join(lines))
