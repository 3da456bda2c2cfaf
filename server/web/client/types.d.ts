import type {
  CompareQuery,
  Comparison,
  Extra,
  Finding,
  Fit,
  Info,
  LensQuery,
  MappedPoints,
  MapRequest,
  MatchQuery,
  Operation,
  Operations,
  Percentage,
  Problem,
  Query,
  SkewQuery,
  Spec,
  Upload,
  Variant,
  VariantsInfo,
  Warning,
} from "./spec.js";

export type * from "./spec.js";

export function createClient(options?: ClientOptions): Client;

export interface ClientOptions {
  /** The server's address, or a path such as "/images". The default is the page's origin. */
  baseUrl?: string | URL;
  apiKey?: string;
  /** For stored images on a server with `--signing-key`. Keep it out of browsers. */
  signingKey?: string;
  /** How often to try again after a 503. The default is 3. */
  retries?: number;
  fetch?: typeof fetch;
}

export interface Client {
  transform<Text extends string = string>(
    image: Bytes | Stored | Address | DataUrl<Text>,
    spec?: OneOutput,
    options?: ImageOptions,
  ): Promise<Result>;
  /** Several results from one decoding, by name. With a preset, the spec is `undefined`. */
  variants(
    image: Image,
    spec: Spec | undefined,
    options?: ImageOptions,
  ): Promise<Variants>;
  info(image: Image, options: InfoOptions & { spec: ManyOutputs }): Promise<VariantsInfo>;
  /** Describes an image or, with a spec, its result. */
  info(image: Image, options?: InfoOptions & { spec?: OneOutput }): Promise<Info>;
  /** A spec acts on `image` first. A missed threshold rejects, with the error's `measures` set. */
  compare(image: ImageFile, reference: ImageFile, options?: CompareOptions): Promise<Comparison>;
  /** A PNG that shows what changed. */
  diff(image: ImageFile, reference: ImageFile, options?: CompareOptions): Promise<Result>;
  /** Finding nothing is no error: look at `found`. */
  detect(what: "page", image: Image, options?: DetectOptions): Promise<PageFinding>;
  detect(what: "faces", image: Image, options?: DetectOptions): Promise<FacesFinding>;
  detect(what: "skew", image: Image, options?: DetectOptions & SkewQuery): Promise<SkewFinding>;
  /** The largest window of that shape, where the gravity "auto" would put it. */
  detect(what: "crop", image: Image, options: CropOptions): Promise<CropFinding>;
  detect(what: "match", image: Image, options: MatchOptions): Promise<MatchFinding>;
  /** `used` gives the photos' keys, or their indices in a list. */
  detect(what: "lens", photos: Photos, options: CallOptions & LensQuery): Promise<LensFinding>;
  detect(
    what: "page" | "faces" | "skew",
    image: Image,
    options?: DetectOptions,
  ): Promise<Finding>;
  /** Where points land under some operations. */
  map(request: MapRequest, options?: CallOptions): Promise<MappedPoints>;
  /** Fits an operation to its control points. */
  fit(op: Operation, options?: CallOptions): Promise<Fit>;
  /** Keeps an original on the server. */
  upload(image: ImageFile, options?: CallOptions): Promise<Upload>;
  delete(id: string, options?: CallOptions): Promise<void>;
  /** An address for `<img src>`. */
  url(image: Stored, query?: UrlQuery): string;
  /** The same, for a server with `--signing-key`. */
  signedUrl(image: Stored, query?: UrlQuery, options?: SignOptions): Promise<string>;
  /** The same without a promise. It needs Node 20.16 or later. */
  signedUrlSync(image: Stored, query?: UrlQuery, options?: SignOptions): string;
  /** For `<img srcset>`. It never enlarges unless told to, and is signed if there is a key. */
  srcset(image: Stored, query?: UrlQuery, options?: SrcsetOptions): string;
}

/** A file's contents. Node's Buffer is one. */
export type Bytes = Blob | ArrayBuffer | ArrayBufferView;
/** Any string that may be a `data:` URL, such as `canvas.toDataURL()`, but not "photo.jpg". */
export type DataUrl<Text extends string = string> = string extends Text
  ? Text
  : Text & `data:${string}`;
export type ImageFile = Bytes | DataUrl;
export type Photos = Iterable<ImageFile> | Record<string, ImageFile>;
/** An image that the server can reach: an upload, or a key in one of its sources. */
export type Stored = { id: string } | { source: string; key: string };
/** A stored image by its URL or path, signed with `edit: 1` if need be, and with no spec. */
export type Address = { src: string };
export type Image = ImageFile | Stored | Address;

/** A value of the type Spec fits. A literal that lists a variant does not. */
export type OneOutput = (Spec & { variants?: { length: number; 0?: never } }) | Operations | Operation;
export type ManyOutputs = Spec & { variants: readonly Variant[] };
export type Shorthand = Omit<Query, "spec" | "ops"> & {
  /** For a spec that has no operations of its own. */
  ops?: Operations | string;
};
export type UrlQuery = Shorthand & {
  spec?: OneOutput | ManyOutputs;
  /** Has a browser save the result, under this name or the stored image's. */
  download?: boolean | string;
  /** In a signed URL: whoever has it may use it as `src`, and so gets the whole original. */
  edit?: 1;
  /** Any value. It makes the URL new to browsers and CDNs. */
  v?: string | number;
  /** Ignored by the server, and left out of signatures. */
  [tracking: `utm_${string}`]: string | undefined;
};

export interface CallOptions {
  /** Cancels the call, which then rejects with the signal's reason. */
  signal?: AbortSignal;
}

export interface ImageOptions extends CallOptions {
  /** The files that the spec names as "@name". */
  parts?: Record<string, ImageFile>;
  /** A preset, or shorthand to apply after the spec. */
  query?: Shorthand;
  /** The Accept header, for the format "auto". */
  accept?: string;
}

export interface InfoOptions extends ImageOptions {
  include?: readonly Extra[];
}

export interface CompareOptions extends ImageOptions, Omit<CompareQuery, "max_changed"> {
  spec?: OneOutput;
  /** Fail if more pixels changed: a count, or a percentage such as "0.1%". */
  max_changed?: number | Percentage;
}

export interface DetectOptions extends ImageOptions {
  /** Applied first. Coordinates are then those of its result. */
  spec?: OneOutput;
}

export interface MatchOptions extends DetectOptions, MatchQuery {
  reference: ImageFile;
}

export interface CropOptions extends DetectOptions {
  /** Width divided by height, or such as "16:9". */
  aspect: number | `${number}:${number}`;
}

/** A finding whose `Keys` are sure to be there once `found` has been checked. */
export type FindingWith<Keys extends keyof Finding> = Finding &
  ({ found: false } | ({ found: true } & Required<Pick<Finding, Keys>>));
export type PageFinding = FindingWith<"op" | "corners">;
export type SkewFinding = FindingWith<"op" | "angle">;
export type MatchFinding = FindingWith<"op" | "inliers" | "rms">;
export type LensFinding = FindingWith<"op" | "rms" | "used">;
export type CropFinding = Finding & Record<"x" | "y" | "width" | "height", number>;
/** `faces` is empty if there are none. */
export type FacesFinding = Finding & Required<Pick<Finding, "faces">>;

export interface SignOptions {
  /** When the address stops working. By default it never does. */
  expires?: Date;
}

/** Without either list, a query with `w` or `h` gets densities, and any other gets widths. */
export interface SrcsetOptions extends SignOptions {
  /** For an image that `sizes` describes. The default has nine, from 320 to 3840. */
  widths?: readonly number[];
  /** For an image of a fixed size. The default is 1, 2 and 3. */
  densities?: readonly number[];
}

/** How an answer came about. */
export interface Delivery {
  /** What the result lacks, such as "frames_dropped". */
  warnings: Warning[];
  cache: "hit" | "miss" | "coalesced";
  /** In milliseconds; 0 on a hit. */
  timings: { queue: number; decode: number; transform: number; encode: number };
  etag: string;
  requestId: string;
}

export interface Picture {
  /** Its `type` is the media type, and its `size` the bytes. */
  blob: Blob;
  width: number;
  height: number;
}

export interface Result extends Picture, Delivery {}

export interface Variants extends Delivery {
  /** Each blob is a File, named with its format's extension. */
  images: Record<string, Picture & { blob: File }>;
}

/** A refusal, or a failure to get any answer. Its `message` names the cause. */
export class ImgwarpError extends Error {
  constructor(problem: Problem, options?: { requestId?: string; cause?: unknown });
  /** The HTTP status, or 0 if no answer came. */
  status: number;
  title: string;
  /** Stable. "network_error" if no answer came; "unexpected_answer" if it was not imgwarp's. */
  code: string;
  /** A JSON pointer into the spec. */
  pointer: string | undefined;
  requestId: string | undefined;
  /** With the code "threshold_missed". */
  measures?: Comparison;
}
