mod frames;
mod model;
mod rig;
