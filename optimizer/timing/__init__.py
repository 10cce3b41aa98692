"""Starting operations later than they could, where that saves energy or money."""
