"""The channels, one kind a file, behind `base.ChannelModel`."""
