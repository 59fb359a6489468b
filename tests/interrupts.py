"""A reader who presses Ctrl-C at a chosen moment."""


class CtrlCAt:
    """A `progress` callback. It keeps the steps that it sees, and interrupts at this one."""

    def __init__(self, count):
        self.count, self.steps = count, []

    def __call__(self, step):
        self.steps.append(step)
        if len(self.steps) == self.count:
            raise KeyboardInterrupt
