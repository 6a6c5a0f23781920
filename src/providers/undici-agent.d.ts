// undici's entry point loads a hundred modules, of which a request needs a fifth. The build inlines this path.
declare module "undici/lib/dispatcher/agent.js" {
  export { Agent as default } from "undici";
}
