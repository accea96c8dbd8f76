"""A job: what to analyse and how. Every command, the API, a cohort and the review run one."""
