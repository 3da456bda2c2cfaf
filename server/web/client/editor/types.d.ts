import type { CallOptions, Client, Operation, Picture, Spec } from "../types.js";

/** Each is an attribute and a property. */
export interface EditorAttributes {
  /** The server's address. The default is the one that served the editor, or the page's origin. */
  server: string;
  /** A stored image's URL or path, signed with `edit=1` if the server has a signing key. */
  src: string;
  /** One ratio, or a list to choose from, such as "1:1 16:9 free". The first is the start. */
  aspect: string;
  shape: "round" | "";
  /** Some of "crop turn flip straighten corners". The default is all. */
  tools: string;
  /** Of the form's fields: NAME or NAME_src, and NAME_spec. By default image or src, and spec. */
  name: string;
  /** Store each photo on the server, so that it is sent only once. The editor never deletes one. */
  upload: boolean;
  required: boolean;
  disabled: boolean;
}

export type EditorClient = Pick<Client, "transform" | "variants" | "info" | "detect" | "upload">;

export interface EditorProperties extends EditorAttributes {
  /** The original. Null empties the editor. One that cannot be opened leaves it as it was. */
  file: Blob | null;
  /** The edit. Setting it restores one that the editor gave, and sends no event. */
  spec: Spec;
  /** Used instead of `server`. */
  client: EditorClient | undefined;
  /** Any that are not given stay English. */
  labels: Partial<Labels>;
  /**
   * Instead of `file`: a reduced picture, with its original's size. The editor then only edits the
   * spec, and leaves files, requests and undo to the app.
   */
  preview: Picture | undefined;
}

export interface EditorEvents extends Omit<HTMLElementEventMap, "input" | "change"> {
  /** A picture has loaded or gone, or a gesture has ended. `detail` is the spec. */
  change: CustomEvent<Spec>;
  /** The spec has changed, also during a gesture. */
  input: CustomEvent<Spec>;
}

export interface ImgwarpEditor extends EditorProperties {}
export class ImgwarpEditor extends HTMLElement {
  /** The original on the server, from `src` or `upload`. The client's methods take it. */
  readonly stored: { src: string } | undefined;
  /** The finished file, from the full-size original. `ops`, such as a resize, follow the edit. */
  result(
    output?: Spec["output"],
    options?: CallOptions & { ops?: readonly Operation[] },
  ): Promise<File>;
  addEventListener<Type extends keyof EditorEvents>(
    type: Type,
    listener: (this: ImgwarpEditor, event: EditorEvents[Type]) => unknown,
    options?: boolean | AddEventListenerOptions,
  ): void;
  addEventListener(...any: Parameters<HTMLElement["addEventListener"]>): void;
}

/** `status` may hold {width}, {height}, {x} and {y}, and `error` may hold {message}. */
export type Labels = Record<
  | ("editor" | "open" | "drop" | "loading" | "status" | "noPage" | "error")
  | ("turnLeft" | "turnRight" | "flipHorizontal" | "flipVertical" | "undo" | "redo" | "reset")
  | ("zoomIn" | "zoomOut" | "straighten" | "aspect" | "free" | "crop" | "corners" | "find")
  | ("box" | "top" | "right" | "bottom" | "left" | `${"top" | "bottom"}${"Left" | "Right"}`),
  string
>;

declare global {
  interface HTMLElementTagNameMap {
    "imgwarp-editor": ImgwarpEditor;
  }
}

declare module "react" {
  namespace JSX {
    interface IntrinsicElements {
      "imgwarp-editor": Partial<EditorProperties> & {
        onChange?: (event: { currentTarget: ImgwarpEditor }) => void;
        [other: string]: unknown;
      };
    }
  }
}
