"""``make paper``: the four cases of Cengizci and Uğur, and one report beside their results."""
