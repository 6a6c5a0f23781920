import { resolve } from "node:path";
import type { Environment } from "../core/environment.js";
import type { StorageSettings } from "./settings.js";
import { memoryStorage, type Storage } from "./storage.js";

export async function openStorage(settings: StorageSettings, folder: string, env: Environment): Promise<Storage> {
  switch (settings.type) {
    case "disk":
      return (await import("./disk.js")).diskStorage(resolve(folder, settings.dir));
    case "memory":
      return memoryStorage();
    case "s3":
      return (await import("./s3.js")).s3Storage(settings, env);
  }
}
