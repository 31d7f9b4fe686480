"""Tests. This file keeps their helpers ahead of any installed package of the same name."""
