"""What any call needs beside its work: checks of settings, messages, progress and memory."""
