//! Real audio and video on top of the block calls.
