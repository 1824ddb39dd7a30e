"""Pictures: graphs that Graphviz draws, and charts that matplotlib draws. `kinds` lists them."""
