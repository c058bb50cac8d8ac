// What Python sends. The files beside this one are generated from its types.
import type { Answer, Request } from "./messages";

export type * from "./columns";
export type * from "./controls";
export type * from "./grid";
export type * from "./messages";
export type * from "./page";
export type * from "./plot";

export interface Traits {
  _page: string;
  _columns: ArrayBufferView[];
}

export interface Model {
  get<K extends keyof Traits>(name: K): Traits[K];
  on(event: string, listener: (answer: Answer) => void): void;
  off(event: string, listener: (answer: Answer) => void): void;
  send(message: Request, callbacks?: undefined, buffers?: ArrayBuffer[]): void;
}

export type FindModel = (reference: string) => Promise<Model>;
