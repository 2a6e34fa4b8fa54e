"""The solver HiGHS, set to be silent and to give the same answer on any machine."""

import highspy


def quiet_highs() -> highspy.Highs:
    highs = highspy.Highs()
    for name, value in (("output_flag", False), ("parallel", "off"), ("threads", 1)):
        highs.setOptionValue(name, value)
    return highs


def run_highs(highs: highspy.Highs) -> highspy.HighsModelStatus:
    if highs.run() == highspy.HighsStatus.kError:
        # HiGHS keeps one pool of threads, and refuses a different number if the caller has
        # started it. With `parallel` off, the pool's size does not affect the result.
        highs.setOptionValue("threads", 0)
        highs.run()
    status: highspy.HighsModelStatus = highs.getModelStatus()
    return status
