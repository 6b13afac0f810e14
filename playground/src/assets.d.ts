declare module "*.den" {
  const text: string;
  export default text;
}
declare module "*.css";

/** The tutorial's files by name, which `bundle.mjs` takes from the manual. */
declare const TUTORIAL: Record<"mine" | "loops" | "steps" | "mended", string>;
