"""Addressable random streams, and the draws that are made from them."""
