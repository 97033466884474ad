// The script with which a Node worker starts, if its pool was given a URL or path. It is text, because a file
// that the library needed at run time would be missing from a bundle. It must parse as a script and as a module.

/** The exit code, the uncaught error if there was one, and the fields of that which cloning drops. */
export type ExitReport = [exitCode: number, error: unknown, fields: object];

export const BOOTSTRAP: string =
  'import("node:worker_threads").then(t=>t.parentPort.once("message",async([url,folder,port])=>{let error;' +
  // The pool posts here only to see whether the port is still open.
  'port.on("message",()=>{}).unref();' +
  // A blocked pool gets no `exit` event, but can read a port.
  'process.on("uncaughtExceptionMonitor",e=>{if(!process.listenerCount("uncaughtException"))error=e})' +
  '.on("exit",code=>{try{port.postMessage([code,error,{...error,name:error?.name}])}' +
  "catch{port.postMessage([code,Error(error.message),{name:error.name}])}});" +
  'try{if(folder)url=(await import("node:url")).pathToFileURL((await import("node:path")).resolve(folder,url)).href;' +
  // On older Node, tsx hooks only the main thread.
  "const tsx=process.execArgv.map(a=>/^(?:--import=)?(.*\\/tsx\\/dist|tsx)(\\/loader.mjs|\\/esm)?$/.exec(a)?.[1]).find(a=>a);" +
  'if(tsx)(await import(tsx+(tsx=="tsx"?"/esm/api":"/esm/api/index.mjs"))).register();' +
  // A TypeScript program names its worker by what it will be compiled to, even when it runs uncompiled.
  'await import(url).catch(e=>{if(e?.url!=url)throw e;return import(url.replace(/js$/,"ts"))' +
  ".catch(t=>{throw t?.url?.slice(0,-2)==url.slice(0,-2)?e:t})})" +
  "}catch(e){error=e;process.exit(1)}}))";
