"""A crew measured to answer one question: from the roster to the hand-outs and the employer's report."""
