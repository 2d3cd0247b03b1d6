import * as tf from '@tensorflow/tfjs';

export const { dropout } = tf.layers;
