// The benchmark installs this only when it runs.
declare module "sharp";
