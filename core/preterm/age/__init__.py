"""The age model: postmenstrual age from heart rate variability."""
