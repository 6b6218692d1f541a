"""From a recording to its analysis (`stages`), and from the findings to their figures (`summary`)."""
