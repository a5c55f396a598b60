"""A scalar Python function in, a kernel on SIMD lanes out. docs/architecture.md has the stages."""
