"""The controllers: those that plan ahead, and those that decide step by step."""
