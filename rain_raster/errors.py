"""The errors and warnings that the library raises."""


class RainRasterError(Exception):
    """Root of every library error. Its message names the input, the cause and the cure."""


class Cancelled(RainRasterError):
    """Raised by a progress callback to stop the work. Nothing half written is left."""


class RainRasterWarning(UserWarning):
    """The result stands, but the user should know how it came about."""


class ExtrapolationWarning(RainRasterWarning):
    """A model was used outside the range that it was calibrated for."""
