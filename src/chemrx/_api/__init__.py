"""The public functions and classes. Only here do computing, saving and plotting meet."""
