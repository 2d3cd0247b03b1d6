/** tfjs's own layers, which train on every backend that `setup()` starts. */
import * as tf from '@tensorflow/tfjs';

/** tfjs calls it `input`, which in ketflow declares a circuit's input. */
export const modelInput: typeof tf.input = tf.input;

export const { dense, embedding } = tf.layers;
export const { averagePooling1d, averagePooling2d, maxPooling1d, maxPooling2d } = tf.layers;
export const { globalAveragePooling1d, globalAveragePooling2d, globalMaxPooling1d, globalMaxPooling2d } = tf.layers;
export const { simpleRNN, gru, lstm, bidirectional, masking, timeDistributed } = tf.layers;
export const { activation, softmax, reLU, leakyReLU, elu } = tf.layers;
export const { flatten, reshape, add, concatenate, multiply } = tf.layers;
