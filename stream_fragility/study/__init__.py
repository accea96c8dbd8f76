"""From an archive to a study: each subject's features, and models of their outcomes."""
