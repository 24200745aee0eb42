"""The pages of exposure diaries."""
