"""State arrays and the two engines that advance them. Nothing here knows Mesa or pandas."""
