"""From a listing to a proved schedule: what each bit reads, its role, and where noise strikes."""
