"""From any solver's file or dataset to one `Flow`: formats, array names, free stream and gas."""
