"""The medium, the disks, the acquisition, and the waves with no disk present."""
