type AnyFunction = (...args: never[]) => unknown;
type Deferred<Call> = Call extends (...args: infer Args) => infer Result
  ? (...args: Args) => Promise<Awaited<Result>>
  : never;

/** Names a module's functions without loading it. It is loaded when one of them is first called. */
export function lazy<Module>(
  load: () => Promise<Module>,
): <Name extends keyof Module>(name: Name) => Deferred<Module[Name]>;
export function lazy(load: () => Promise<Record<PropertyKey, AnyFunction>>): (name: PropertyKey) => AnyFunction {
  let loading: ReturnType<typeof load> | undefined;
  return (name) =>
    async (...args) => {
      loading ??= load();
      return (await loading)[name]?.(...args);
    };
}

/** Makes at most one instance of each class that it is given, from the same argument. */
export function instancesFor<Argument>(
  argument: () => Argument,
): <Made>(Class: new (argument: Argument) => Made) => Made {
  const instances = new Map<unknown, unknown>();
  return (Class) => {
    const held = instances.get(Class);
    if (held instanceof Class) return held;
    const made = new Class(argument());
    instances.set(Class, made);
    return made;
  };
}
