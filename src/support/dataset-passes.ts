/**
 * For a dataset that shuffles anew at each pass: makes its next pass the one of this number. It is how a resumed run,
 * which is handed nothing but a `tf.data.Dataset`, gets the order that an unbroken one would have had.
 */
export const passSeekers = new WeakMap<object, (pass: number) => void>();
