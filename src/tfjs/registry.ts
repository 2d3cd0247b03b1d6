import * as tf from '@tensorflow/tfjs';

/** tfjs exports few of its classes, but registers each by its stored name. */
export function registeredClass<Class = { prototype: object }>(className: string): Class {
  return tf.serialization.SerializationMap.getMap().classNameMap[className][0] as Class;
}

/** Saving and loading turn the activation `gelu_new` into this name. */
export function registerLoadedNames(): void {
  const { classNameMap } = tf.serialization.SerializationMap.getMap();
  classNameMap.geluNew = classNameMap.gelu_new;
}
