import type { Delivery, Finding, Info, Picture } from "../client/types.js";

/** An argument, as GET /v1/operations describes it. A list's item has no name or help. */
export interface Argument {
  name?: string;
  type: string;
  accepts: string;
  help?: string;
  required?: boolean;
  common?: boolean;
  default?: any;
  min?: number;
  above_min?: boolean;
  max?: number;
  choices?: (string | number)[];
  item?: Argument;
  fields?: Argument[];
  alternatives?: Argument[];
}

export interface OpDefinition {
  group: string;
  name: string;
  summary: string;
  example: Op;
  arguments: Argument[];
}

export interface Catalog {
  operations: OpDefinition[];
  spec: Argument[];
  input: Argument[];
  output: Argument[];
}

/** What the user wrote, which only the server can judge. */
export type Op = Record<string, any>;
export type Spec = { ops: Op[] } & Record<string, any>;
export type Path = (string | number)[];

export interface Problem {
  title: string;
  message: string;
  /** 0 if the server gave no answer. */
  status?: number;
  pointer?: string;
}

export interface Size {
  width: number;
  height: number;
}

/** A picture that a browser can show, with the size of the one it stands for. */
export interface Preview extends Size {
  blob: Blob;
}

export interface Output extends Picture {
  /** Of a variant. */
  name?: string;
  preview: Preview;
  /** Known only of a WebP, which the server may make lossless unasked. */
  isLossless?: boolean;
}

export interface State {
  catalog?: Catalog;
  apiKey: string;
  /** The server refused the last request for its key. */
  locked: boolean;
  image?: File;
  isSample: boolean;
  parts: Record<string, File>;
  spec: Spec;
  /** The last spec that a link gave. */
  linked?: Spec;
  /** The open card: an operation's index, or the name of a group of settings. */
  selected?: number | string;
  view: "adjust" | "result" | "compare";
  busy: boolean;
  /** A "find" button is waiting for its answer. */
  finding: boolean;
  problem?: Problem;
  /** Why a search or a link did nothing. */
  notice?: string;
  /** The last that succeeded. */
  result?: Delivery & { outputs: Output[] };
  variant: number;
  histogram?: Info["histogram"];
  hasGainMap?: boolean;
  /** The upload that `image` was stored as. */
  stored?: { id: string };
  /** The picture after `steps` operations, to drag on or compare with. */
  before?: Preview & { steps: number };
}

/** An editor of one value. It reports changes, and shows whatever it is told. */
export interface Control {
  element: HTMLElement;
  show(value: any): void;
}
/** `undefined` removes the argument. */
export type Setter = (value: any) => void;

export type Maker = (argument: Argument, set: Setter) => Control;

export type XY = [number, number];

/** Something to drag, in pixels of the operation's input. */
export interface Handle {
  at: XY;
  label: string;
  /** What to announce, if it is not `at`. */
  reading?: XY;
  kind: "point" | "anchor";
  moved(to: XY): Op;
  removed?: () => Op;
}

export interface Figure {
  handles: Handle[];
  hint: string;
  lines: XY[][];
  added?: (at: XY) => Op;
}

/** An operation as <imgwarp-editor> shows it. */
export interface Tool {
  tools: string;
  aspect?: string;
  hint: string;
  ops: Op[];
  /** The operation, once the editor's operations have become these. */
  changed(ops: Op[]): Op;
}

/** A "find" button. */
export interface Finder {
  label: string;
  what: "page" | "skew" | "faces";
  /** Said when nothing is found. */
  missing: string;
  /** `size` is that of the operation's input. */
  place(op: Op, finding: Finding, size: Size): Op;
}
