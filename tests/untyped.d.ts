// The benchmark installs this only when it runs.
declare module "sharp";
// It has no types of its own.
declare module "pngjs";
