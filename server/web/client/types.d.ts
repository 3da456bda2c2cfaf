import type {
  Comparison,
  Extra,
  Fit,
  Info,
  MappedPoints,
  MapRequest,
  Operation,
  Operations,
  Problem,
  Query,
  Spec,
  Upload,
  Variant,
  VariantsInfo,
} from "./spec.js";

export type * from "./spec.js";

export function createClient(options?: ClientOptions): Client;

export interface ClientOptions {
  /** Where the server is, with any path prefix. In a page, the default is the page's origin. */
  baseUrl?: string | URL;
  apiKey?: string;
  /** For `signedUrl`, and for stored images under `--signing-key`. Keep it out of browsers. */
  signingKey?: string;
  /** How often to try again after a 503. The default is 3. */
  retries?: number;
  fetch?: typeof fetch;
}

export interface Client {
  transform(image: Bytes | Stored, spec?: OneOutput, options?: ImageOptions): Promise<Result>;
  /** Several results from one decoding, by name. */
  variants(image: Bytes | Stored, spec: ManyOutputs, options?: ImageOptions): Promise<Variants>;
  info(image: Bytes, options: InfoOptions & { spec: ManyOutputs }): Promise<VariantsInfo>;
  /** Describes an image or, with a spec, its result. */
  info(image: Bytes, options?: InfoOptions & { spec?: OneOutput }): Promise<Info>;
  /** A spec acts on `image` first. */
  compare(image: Bytes, reference: Bytes, options?: CompareOptions): Promise<Comparison>;
  /** Where points land under some operations. */
  map(request: MapRequest, options?: CallOptions): Promise<MappedPoints>;
  /** Fits an operation to its control points. */
  fit(op: Operation, options?: CallOptions): Promise<Fit>;
  /** Keeps an original on the server. */
  upload(image: Bytes, options?: CallOptions): Promise<Upload>;
  delete(id: string, options?: CallOptions): Promise<void>;
  /** An address for `<img src>`. */
  url(image: Stored, query?: UrlQuery): string;
  /** The same, for a server with `--signing-key`. */
  signedUrl(image: Stored, query?: UrlQuery, options?: SignOptions): Promise<string>;
}

/** A file's contents. Node's Buffer is one. */
export type Bytes = Blob | ArrayBuffer | ArrayBufferView;
/** An image that the server can reach: an upload, or a key in one of its sources. */
export type Stored = { id: string } | { source: string; key: string };

export type OneOutput = (Spec & { variants?: never }) | Operations | Operation;
export type ManyOutputs = Spec & { variants: readonly Variant[] };
export type UrlQuery = Omit<Query, "spec"> & { spec?: OneOutput | ManyOutputs };

export interface CallOptions {
  /** Cancels the call, which then rejects with the signal's reason. */
  signal?: AbortSignal;
}

export interface ImageOptions extends CallOptions {
  /** The files that the spec names as "@name". */
  parts?: Record<string, Bytes>;
  /** A preset, or shorthand to apply after the spec. */
  query?: Omit<Query, "spec">;
  /** The Accept header, for the format "auto". */
  accept?: string;
}

export interface InfoOptions extends ImageOptions {
  include?: readonly Extra[];
}

export interface CompareOptions extends ImageOptions {
  spec?: OneOutput;
}

export interface SignOptions {
  /** When the address stops working. By default it never does. */
  expires?: Date;
}

/** How an answer came about. */
export interface Delivery {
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
}
