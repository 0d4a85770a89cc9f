"""Making a bake: the job, its worker process, Live Update and the warnings."""
