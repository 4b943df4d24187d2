"""Files that users hand us: workflows, plug-ins and tables of results."""
