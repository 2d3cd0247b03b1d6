import * as tf from '@tensorflow/tfjs';

export const { sequential, model } = tf;
