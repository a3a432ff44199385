"""The managed method: a line whose surveys and patrols find what has decayed, before most of it fails."""
