"""Running a plan: tasks, workers, clusters, and the driver that gathers the results."""
