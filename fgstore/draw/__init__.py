"""Pictures of graphs. This layer knows nothing of stores."""
