"""Starting, finding and stopping Prefect's server and worker."""
