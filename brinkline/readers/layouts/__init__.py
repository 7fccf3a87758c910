"""What each vendor's file means: one module or package a vendor."""
